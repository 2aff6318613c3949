import { act, cleanup, render } from '@testing-library/react';
import { Fragment, StrictMode } from 'react';
import type { Driver, Scene, View } from '../../driver';
import { App } from './app';

export function reactDriver({ strict }: { strict: boolean }): Driver {
  const Mode = strict ? StrictMode : Fragment;
  function start(scene: Scene, served?: HTMLElement): View {
    const app = (props = scene.props) => (
      <Mode>
        <App {...scene} props={props} />
      </Mode>
    );
    const { container, rerender } = render(app(), {
      container: served,
      hydrate: !!served,
      onRecoverableError: (error) => console.error(error),
    });
    return { element: container, setProps: (props) => rerender(app(props)), unmount: cleanup };
  }
  return {
    framework: 'react',
    mount: start,
    hydrate: async (scene, container) => start(scene, container).unmount,
    flush: () => act(async () => {}),
  };
}
