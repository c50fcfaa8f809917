import { type Labels, labelText } from '../labels.js';
import { TextBuffer } from './text-buffer.js';

/** The labels of a list of tags or routes. Each row is escaped once, however many lines it is on. */
export class LabelRows {
  private readonly text = new TextBuffer();
  /** Where each row's text begins, and last where the next will. */
  private readonly starts = [0];

  constructor(
    readonly length: number,
    readonly labelsAt: (row: number) => Labels,
  ) {}

  /** Writes a row's labels as the text formats have them, without the braces. */
  write(out: TextBuffer, row: number): TextBuffer {
    const { starts, text } = this;
    while (starts.length <= row + 1) {
      starts.push(text.text(labelText(this.labelsAt(starts.length - 1))).length);
    }
    return out.copy(text, starts[row]!, starts[row + 1]!);
  }
}
