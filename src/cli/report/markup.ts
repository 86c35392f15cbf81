/** HTML from templates. Invariant: whatever is put into a template stays text, unless it is itself `Markup`. */
import { printable } from '../../wire/io/hidden-text.ts';

/** HTML that is safe as it stands. */
export class Markup {
  readonly source: string;

  constructor(source: string) {
    this.source = source;
  }
}

/** What a template takes. `false` leaves nothing, for parts that are there only sometimes. */
export type Content = Markup | string | number | false | readonly Content[];

/** The template tag. Text is safe between tags and in quoted attributes. */
export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  return new Markup(String.raw({ raw: parts }, ...contents.map(sourceOf)));
}

function sourceOf(content: Content): string {
  if (content === false) return '';
  if (content instanceof Markup) return content.source;
  if (typeof content === 'object') return content.map(sourceOf).join('');
  return printable(String(content)).replace(/[&<>"']/g, (mark: string): string => `&#${mark.charCodeAt(0)};`);
}
