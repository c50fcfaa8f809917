const PAGE = 10;

/** Where a key leads from one of some items, or undefined if it is not a key that moves. */
export function placeAfter(key: string, at: number, length: number): number | undefined {
  const places: Record<string, number> = {
    ArrowDown: at + 1,
    ArrowRight: at + 1,
    ArrowUp: at - 1,
    ArrowLeft: at - 1,
    PageDown: at + PAGE,
    PageUp: at - PAGE,
    Home: 0,
    End: length - 1,
  };
  const place = places[key];
  return place === undefined ? undefined : Math.min(Math.max(place, 0), length - 1);
}

/**
 * Makes a long list one stop for the Tab key, with the arrow keys inside it. The function that it
 * returns must be called after the list has changed.
 */
export function moveByArrows(list: HTMLElement, selector: string): () => void {
  const items = (): HTMLElement[] => [...list.querySelectorAll<HTMLElement>(selector)];
  let visited: EventTarget | null = null;
  const markStop = (): void => {
    const all = items();
    const stop = all.find((item) => item === visited) ?? all[0];
    for (const item of all) item.tabIndex = item === stop ? 0 : -1;
  };
  list.addEventListener('focusin', ({ target }) => {
    visited = target;
    markStop();
  });
  list.addEventListener('keydown', (event) => {
    const all = items();
    const at = all.indexOf(event.target as HTMLElement);
    const place = placeAfter(event.key, at, all.length);
    if (at < 0 || place === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    all[place]?.focus();
  });
  return markStop;
}
