import { matches } from './names';

/** Whether a text is these parts in order, with anything between them. */
function fitsGlob([first = '', ...rest]: string[], text: string): boolean {
  const last = rest.pop()!;
  let at = first.length;
  for (const part of rest) {
    const found = text.indexOf(part, at);
    if (found < 0) return false;
    at = found + part.length;
  }
  return text.startsWith(first) && text.slice(at).endsWith(last);
}

/** `cart:*` is a pattern of the bus. In `cart*` the star is any text, and `cart` is any part of a name. */
function fits(term: string, name: string): boolean {
  if (!term.includes('*')) return name.includes(term);
  const segments = term.split(':');
  const isPattern = segments.length > 1 && segments.every((part) => /^(\*+|[^*]*)$/.test(part));
  return isPattern ? matches(term, name) : fitsGlob(term.split('*'), name);
}

/** Reads what was typed in the filter. Case does not matter, and `-term` hides. */
export function toFilter(text: string): (name: string) => boolean {
  const terms = text
    .toLowerCase()
    .split(/[\s,]+/)
    .filter((term) => term && term !== '-');
  const wanted = terms.filter((term) => !term.startsWith('-'));
  const hidden = terms.filter((term) => term.startsWith('-')).map((term) => term.slice(1));
  return (name) => {
    const isFitted = (term: string): boolean => fits(term, name.toLowerCase());
    return (!wanted.length || wanted.some(isFitted)) && !hidden.some(isFitted);
  };
}
