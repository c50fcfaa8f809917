/** A place in a file. Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

/** A key and its value as written, before any check. Only a file has positions. */
export interface Entry {
  key: string;
  value: unknown;
  keyAt?: Position;
  valueAt?: Position;
  /** Where each item or entry is, when the value is a list or a map. */
  itemsAt?: Position[];
  /** The name to use in messages, where the file's format calls the key something else. */
  label?: string;
  /** It came through a YAML merge key, so a key written beside that wins. */
  inherited?: boolean;
  /** Its value is written as text, in quotes or as a block, whatever it looks like. */
  isText?: boolean;
}

/** A map read from a file. Unlike an object, it keeps order, repeats and positions. */
export class FileMap {
  constructor(readonly entries: Entry[]) {}
}

/** The entries of a file's map or of an object, or undefined for any other value. */
export function entriesOf(value: unknown): Entry[] | undefined {
  if (value instanceof FileMap) return value.entries;
  // The tag holds across realms, as under Jest, where instanceof does not.
  const tag = Object.prototype.toString.call(value);
  if (tag !== '[object Object]' && tag !== '[object Module]') return undefined;
  return Object.entries(value as object).map(([key, item]) => ({ key, value: item }));
}
