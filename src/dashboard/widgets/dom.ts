/** An element of index.html. */
export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

/** A new element. Strings become text, never markup. */
export function element<Name extends keyof HTMLElementTagNameMap>(
  name: Name,
  className = '',
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Name] {
  const made = document.createElement(name);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that a selection survives and a screen reader stays quiet. */
export function setText(node: Node, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

/** Gives a parent these children, moving as few as it can and keeping the focus. */
export function setChildren(parent: Element, children: readonly Element[]): void {
  const focused = document.activeElement;
  const wanted = new Set<Node>(children);
  for (const child of [...parent.childNodes]) if (!wanted.has(child)) child.remove();
  children.forEach((child, at) => {
    const present = parent.children[at] ?? null;
    if (present !== child) parent.insertBefore(child, present);
  });
  if (focused instanceof HTMLElement && focused !== document.activeElement) {
    focused.focus({ preventScroll: true });
  }
}

/** Replaces a parent's children unless the new ones are the same. */
export function refill(parent: Element, children: readonly Element[]): void {
  setChildren(
    parent,
    children.map((child, at) => {
      const present = parent.children[at];
      return present?.isEqualNode(child) ? present : child;
    }),
  );
}

/** A small label above a value. */
export function figure(label: string, value: string, className = ''): HTMLElement {
  return element('div', className, element('span', '', label), ' ', element('b', '', value));
}

/** A share from 0 to 1 as a CSS length. */
export function percent(share: number): string {
  return `${(Math.min(Math.max(share || 0, 0), 1) * 100).toFixed(2)}%`;
}

/** A drawing that stretches to its box, with a path for each class name. */
export function drawing(width: number, height: number, paths: Record<string, string>): SVGElement {
  const space = 'http://www.w3.org/2000/svg';
  const svg = document.createElementNS(space, 'svg');
  svg.setAttribute('viewBox', `0 0 ${width} ${height}`);
  svg.setAttribute('preserveAspectRatio', 'none');
  svg.setAttribute('aria-hidden', 'true');
  for (const [className, steps] of Object.entries(paths)) {
    const path = svg.appendChild(document.createElementNS(space, 'path'));
    path.setAttribute('class', className);
    path.setAttribute('d', steps);
  }
  return svg;
}
