/** The pattern grammar as a regular expression: too slow for the bus, but plainly right. */
export function naiveMatch(pattern: string, name: string, greedy = false) {
  if (pattern === '*') return true;
  const source = pattern.replace(/\*+|[^\w]/g, (token) => {
    if (!token.startsWith('*')) return `\\${token}`;
    return token === '*' && !greedy ? '[^:]*' : '.*';
  });
  return new RegExp(`^${source}$`, 's').test(name);
}
