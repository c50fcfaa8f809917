import { Slicer } from '../host/slicer.js';
import { systemClock } from '../record/clock.js';
import type { Format } from './formats.js';
import { type Collection, prepare } from './source.js';

/** A scrape joins one that is still being rendered and began at most this long ago. */
const JOIN_WITHIN_MS = 500;

/** Pieces as a linked list, so that those behind every reader are garbage. */
interface Link {
  next?: Promise<{ piece: Uint8Array; link: Link } | undefined>;
}

interface Rendering {
  readonly pieces: AsyncGenerator<Uint8Array>;
  readonly first: Link;
  readonly startedMs: number;
}

/** Renders scrapes in slices, no faster than they are read. Overlapping ones share the work. */
export class Scrapes {
  readonly #joinable = new Map<Format, Rendering>();

  constructor(private readonly collect: () => Promise<Collection>) {}

  /** The body of one scrape. */
  read(format: Format): AsyncGenerator<Uint8Array> {
    const nowMs = systemClock.now();
    let rendering = this.#joinable.get(format);
    if (!rendering || nowMs - rendering.startedMs > JOIN_WITHIN_MS) {
      const close = (): void => {
        cancel();
        if (this.#joinable.get(format)?.startedMs === nowMs) this.#joinable.delete(format);
      };
      const cancel = systemClock.schedule(close, JOIN_WITHIN_MS);
      rendering = { pieces: this.#render(format, close), first: {}, startedMs: nowMs };
      this.#joinable.set(format, rendering);
    }
    return follow(rendering.pieces, { link: rendering.first });
  }

  async *#render(format: Format, done: () => void): AsyncGenerator<Uint8Array> {
    try {
      const slicer = new Slicer();
      const exposition = await slicer.finish(prepare(await this.collect()));
      for (const piece of format.render(exposition)) {
        if (piece.length > 0) yield typeof piece === 'string' ? Buffer.from(piece) : piece;
        if (slicer.isDue) await slicer.rest();
      }
    } finally {
      done();
    }
  }
}

async function* follow(
  pieces: AsyncGenerator<Uint8Array>,
  place: { link: Link },
): AsyncGenerator<Uint8Array> {
  for (;;) {
    place.link.next ??= pieces
      .next()
      .then((step) => (step.done ? undefined : { piece: step.value, link: {} }));
    const next = await place.link.next;
    if (!next) return;
    place.link = next.link;
    yield next.piece;
  }
}
