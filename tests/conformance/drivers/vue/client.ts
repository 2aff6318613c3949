import { cleanup, render } from '@testing-library/vue';
import { nexusPlugin } from 'nexus-bus/vue';
import { nextTick } from 'vue';
import type { Driver } from '../../driver';
import { createUniversalApp, hostOf } from './app';

export const vueDriver: Driver = {
  framework: 'vue',
  mount(scene) {
    const { container, rerender } = render(hostOf(scene), {
      props: { given: scene.props },
      global: { plugins: scene.bus ? [[nexusPlugin, scene.bus]] : [] },
    });
    return { element: container, setProps: (given) => rerender({ given }), unmount: cleanup };
  },
  async hydrate(scene, container) {
    const app = createUniversalApp(scene);
    app.mount(container);
    return () => app.unmount();
  },
  flush: nextTick,
};
