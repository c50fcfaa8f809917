import { type LoggerState, read, routeOf } from './api.js';
import { byId, setText } from './widgets/dom.js';

const SAVED_SHOWN_MS = 4000;

type Changes = { period?: string; enabled?: boolean; slowLog?: Record<string, unknown> };

const input = (id: string): HTMLInputElement => byId<HTMLInputElement>(id);

/** The controls for a logger's settings. Switches apply at once, and typed values on Enter. */
export class SettingsForm {
  readonly #enabled = input('enabled');
  readonly #slowEnabled = input('slow-enabled');
  readonly #period = input('period');
  readonly #slowFields = {
    percentile: input('percentile'),
    minMs: input('min-ms'),
    alwaysMs: input('always-ms'),
  };
  /** Fields with typing that is not applied yet, which an update must leave alone. */
  readonly #edited = new Set<HTMLInputElement>();
  #logger: LoggerState | undefined;
  #saving = 0;
  #timer: number | undefined;

  constructor(private readonly onSaved: () => void) {
    const form = byId('settings');
    this.#enabled.addEventListener('change', () => this.#save({ enabled: this.#enabled.checked }));
    this.#slowEnabled.addEventListener('change', () =>
      this.#save({ slowLog: { enabled: this.#slowEnabled.checked } }),
    );
    for (const field of [this.#period, ...Object.values(this.#slowFields)]) {
      field.addEventListener('input', () => {
        this.#edited.add(field);
        this.#say('');
        this.#fill();
      });
    }
    form.addEventListener('keydown', ({ key }) => key === 'Escape' && this.#discard());
    form.addEventListener('submit', (event) => {
      event.preventDefault();
      if (this.#edited.size > 0) void this.#save(this.#typed(), [...this.#edited]);
    });
  }

  show(logger: LoggerState): void {
    const isOther = logger.name !== this.#logger?.name;
    this.#logger = logger;
    if (isOther) this.#discard();
    else if (this.#saving === 0) this.#fill();
  }

  #discard(): void {
    this.#edited.clear();
    this.#say('');
    this.#fill();
  }

  #fill(): void {
    const { enabled, period, slowLog } = this.#logger!.settings;
    const put = (field: HTMLInputElement, value: unknown): void => {
      const text = String(value ?? '');
      if (!this.#edited.has(field) && field.value !== text) field.value = text;
    };
    this.#enabled.checked = enabled;
    this.#slowEnabled.checked = slowLog.enabled;
    put(this.#period, period);
    for (const [key, field] of Object.entries(this.#slowFields)) {
      // A change to any of these would turn the slow log on.
      field.disabled = !slowLog.enabled;
      if (field.disabled) this.#edited.delete(field);
      put(field, slowLog[key as keyof typeof slowLog]);
    }
    byId('apply').hidden = this.#edited.size === 0;
  }

  /** The server reads text as it reads the file, and says what is wrong with it. */
  #typed(): Changes {
    const changes: Changes = {};
    if (this.#edited.has(this.#period)) changes.period = this.#period.value.trim();
    for (const [key, field] of Object.entries(this.#slowFields)) {
      if (!this.#edited.has(field)) continue;
      changes.slowLog = { ...changes.slowLog, [key]: field.value.trim() || null };
    }
    return changes;
  }

  async #save(changes: Changes, fields: HTMLInputElement[] = []): Promise<void> {
    const { name } = this.#logger!;
    const body = JSON.stringify(changes);
    this.#saving++;
    try {
      const saved = await read<LoggerState>(routeOf(name), { method: 'PATCH', body });
      if (name !== this.#logger!.name) return;
      this.#logger = saved;
      for (const field of fields) this.#edited.delete(field);
      if (document.activeElement === byId('apply')) fields.at(-1)?.focus();
      this.#say('Applied');
      this.#timer = setTimeout(() => this.#say(''), SAVED_SHOWN_MS);
    } catch (error) {
      this.#say(`Not applied: ${(error as Error).message}`, 'error');
    } finally {
      this.#saving--;
      this.#fill();
      this.onSaved();
    }
  }

  #say(text: string, className = ''): void {
    clearTimeout(this.#timer);
    byId('settings-result').className = className;
    setText(byId('settings-result'), text);
  }
}
