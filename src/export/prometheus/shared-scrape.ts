import { Slicer } from '../../host/slicer.js';
import { within } from '../../host/timers.js';
import type { Format } from './formats.js';
import { type Collection, prepare } from './source.js';

/** How long scrapes wait for the rendering before theirs, whose reader may have stopped. */
const TURN_MS = 500;

/** Pieces as a linked list, so that those behind every reader are garbage. */
interface Link {
  next?: Promise<{ piece: Uint8Array; link: Link } | undefined>;
}

interface Rendering {
  readonly pieces: AsyncGenerator<Uint8Array>;
  /** Until its first piece, after which nobody can join. */
  first: Link | undefined;
  readers: number;
  readonly ended: Promise<void>;
  end(): void;
}

/**
 * Renders scrapes in slices, no faster than they are read. Those that come while one is being
 * rendered share the next, so that any number of them costs two renderings, and none is stale.
 */
export class Scrapes {
  readonly #latest = new Map<Format, Rendering>();

  constructor(private readonly collect: () => Promise<Collection>) {}

  /** The body of one scrape. A piece is overwritten once the next is asked for. */
  async *read(format: Format): AsyncGenerator<Uint8Array> {
    const rendering = this.#joinable(format);
    rendering.readers++;
    try {
      for (let link = rendering.first!; ; ) {
        link.next ??= rendering.pieces.next().then(({ done, value }) => {
          rendering.first = undefined;
          if (done) return undefined;
          return { piece: rendering.readers > 1 ? Buffer.from(value) : value, link: {} };
        });
        const next = await link.next;
        if (!next) return;
        link = next.link;
        yield next.piece;
      }
    } finally {
      rendering.first = undefined;
      if (--rendering.readers === 0) rendering.end();
    }
  }

  #joinable(format: Format): Rendering {
    const latest = this.#latest.get(format);
    if (latest?.first) return latest;
    let end = (): void => {};
    const ended = new Promise<void>((resolve) => {
      end = resolve;
    });
    const pieces = this.#render(format, latest?.ended);
    const rendering = { pieces, first: {}, readers: 0, ended, end };
    this.#latest.set(format, rendering);
    return rendering;
  }

  async *#render(format: Format, turn: Promise<void> | undefined): AsyncGenerator<Uint8Array> {
    if (turn) await within(TURN_MS, turn);
    const collection = await this.collect();
    const slicer = new Slicer();
    for (const piece of format.render(await slicer.finish(prepare(collection)))) {
      if (piece.length > 0) yield piece;
      if (slicer.isDue) await slicer.rest();
    }
  }
}
