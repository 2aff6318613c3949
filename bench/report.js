export const short = (number) => Number(number.toPrecision(3)).toLocaleString('en');

export const row = (...cells) => console.log(`| ${cells.join(' | ')} |`);

/** Starts a Markdown table. */
export function header(...titles) {
  console.log();
  row(...titles);
  row(...titles.map(() => '---'));
}

/** The median, and the quartiles around it. */
export function summarize(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (share) => sorted[Math.round(share * (sorted.length - 1))];
  return { low: at(0.25), median: at(0.5), high: at(0.75) };
}
