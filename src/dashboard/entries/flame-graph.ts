import type { CallNode, CallTrees } from '../../server/dashboard/data.js';
import { printable } from '../../text/escape.js';
import { download, routeOf } from '../api.js';
import { byId, element, percent, setChildren, setText } from '../widgets/dom.js';
import { duration, share } from '../widgets/format.js';
import { moveByArrows } from '../widgets/keyboard.js';
import { type Call, callTreeOf, keyOf, matchingMs } from './call-tree.js';

const ROW_PX = 22;
/** A narrower call could be neither read nor clicked until its caller is zoomed into. */
const MIN_SHARE = 0.01;
const MAX_ROWS = 200;

/** Where the event loop's time went in a tag's slow timings, with callers above their callees. */
export class FlameGraph {
  /** It hides itself while there are no samples. */
  readonly panel = byId<HTMLTemplateElement>('flame').content.firstElementChild!.cloneNode(
    true,
  ) as HTMLElement;
  readonly #box = this.#part('.frames');
  readonly #search = this.#part<HTMLInputElement>('[type=search]');
  readonly #withCallers = this.#part<HTMLInputElement>('[type=checkbox]');
  readonly #markStop = moveByArrows(this.#box, 'button');
  #trees: readonly CallNode[] = [];
  #root = callTreeOf(this.#trees, false);
  #logger = '';
  #subject = '';
  /** The keys of the calls from the root to the one that fills the width. */
  #zoom: string[] = [];
  /** Buttons are kept by their paths, so that an update takes neither the focus nor a click. */
  #buttons = new Map<string, HTMLButtonElement>();

  constructor() {
    this.#search.addEventListener('input', () => this.#draw());
    this.#withCallers.addEventListener('change', () => {
      this.#root = callTreeOf(this.#trees, this.#withCallers.checked);
      this.#draw();
    });
    this.#part('.link').addEventListener('click', () => this.#zoomTo([]));
    this.#part('.save').addEventListener('click', () => {
      download(
        routeOf(this.#logger, '/profile', { tag: this.#subject }),
        'speed4j.cpuprofile',
      ).catch((error: Error) =>
        setText(this.#part('output'), `The download failed: ${error.message}`),
      );
    });
    this.#box.addEventListener('keydown', ({ key }) => key === 'Escape' && this.#zoomTo([]));
  }

  show(logger: string, subject: string, { trees, isFromEntries }: CallTrees): void {
    if (subject !== this.#subject) this.#zoom = [];
    this.#logger = logger;
    this.#subject = subject;
    this.#part('.save').hidden = isFromEntries;
    this.#trees = trees;
    this.#root = callTreeOf(trees, this.#withCallers.checked);
    this.panel.hidden = this.#root.ms === 0;
    const source = isFromEntries ? 'the main stacks of slow entries' : 'slow timings';
    setText(this.#part('small'), `what held the event loop in ${source} of ${printable(subject)}`);
    this.#draw();
  }

  #part<Kind extends HTMLElement>(selector: string): Kind {
    return this.panel.querySelector<Kind>(selector)!;
  }

  #zoomTo(path: string[]): void {
    this.#zoom = path;
    this.#draw();
  }

  #draw(): void {
    const line = [this.#root];
    for (const key of this.#zoom) {
      const next = line.at(-1)!.children.get(key);
      if (!next) break;
      line.push(next);
    }
    const wholeMs = line.at(-1)!.ms;
    const words = this.#search.value.trim().toLowerCase();
    const matches = (call: Call): boolean => keyOf(call).toLowerCase().includes(words);
    const drawn = new Map<string, HTMLButtonElement>();
    let rows = 0;
    const place = (call: Call, path: string[], leftMs: number): void => {
      const id = path.join('\n');
      const button = this.#buttons.get(id) ?? this.#buttonOf(call, path);
      const isAbove = path.length < line.length - 1;
      button.classList.toggle('above', isAbove);
      button.classList.toggle('found', words !== '' && path.length > 0 && matches(call));
      button.style.left = percent(leftMs / wholeMs);
      button.style.width = percent(call.ms / wholeMs);
      const cost = `${duration(call.ms)}, ${share(call.ms / this.#root.ms)}`;
      button.title = printable(`${keyOf(call).trim()} · ${cost}`);
      setText(button.lastChild!, printable(`${cost} ${call.at && `· ${call.at}`}`));
      drawn.set(id, button);
      rows = Math.max(rows, path.length + 1);
      const below = isAbove ? [line[path.length + 1]!] : [...call.children.values()];
      let atMs = leftMs;
      for (const child of below.sort((a, b) => b.ms - a.ms)) {
        if (child.ms < wholeMs * MIN_SHARE || path.length >= line.length + MAX_ROWS) break;
        place(child, [...path, keyOf(child)], atMs);
        atMs += child.ms;
      }
    };
    if (wholeMs > 0) place(this.#root, [], 0);
    this.#buttons = drawn;
    setChildren(this.#box, [...drawn.values()]);
    this.#markStop();
    this.#box.style.height = `${rows * ROW_PX}px`;
    this.#box.classList.toggle('searching', words !== '');
    this.#part('.link').hidden = line.length === 1;
    const foundMs = words ? matchingMs(this.#root, matches) : 0;
    const found = foundMs > 0 ? `${share(foundMs / this.#root.ms)} matches` : 'No match';
    setText(this.#part('output'), words ? found : '');
  }

  #buttonOf(call: Call, path: string[]): HTMLButtonElement {
    const name = element('b', '', printable(call.name));
    const button = element('button', call.isOwn ? 'own' : '', name, ' ', element('span'));
    button.style.top = `${path.length * ROW_PX}px`;
    button.addEventListener('click', () => this.#zoomTo(path));
    return button;
  }
}
