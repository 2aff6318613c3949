import * as svelte from 'svelte';
import Part from './Part.svelte';

export function mount(bus, target, id) {
  const part = svelte.mount(Part, { target, props: { bus, id } });
  return () => svelte.unmount(part);
}
