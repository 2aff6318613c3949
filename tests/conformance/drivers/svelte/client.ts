import { cleanup, render } from '@testing-library/svelte';
import { hydrate, tick, unmount } from 'svelte';
import type { Driver } from '../../driver';
import Host from './Host.svelte';

export const svelteDriver: Driver = {
  framework: 'svelte',
  mount(scene) {
    const { container, rerender } = render(Host, { scene, given: scene.props });
    return { element: container, setProps: (given) => rerender({ given }), unmount: cleanup };
  },
  async hydrate(scene, target) {
    const app = hydrate(Host, { target, props: { scene, given: scene.props }, recover: false });
    return () => void unmount(app);
  },
  flush: tick,
};
