import '@angular/compiler';
import {
  ChangeDetectionStrategy,
  Component,
  computed,
  effect,
  inject,
  InjectionToken,
  signal,
  type OnInit,
  type Provider,
} from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { isNexus } from 'nexus-bus';
import { injectNexus, NexusService, provideNexus } from 'nexus-bus/angular';
import { readFields, toText, type Kit, type Scene } from '../../driver';

const SCENE = new InjectionToken<Scene>('scene');

export const provideScene = (scene: Scene): Provider[] => [
  { provide: SCENE, useValue: scene },
  scene.bus ? provideNexus(scene.bus) : [],
];

const method =
  (name: keyof NexusService) =>
  (...args: unknown[]) => {
    const [first, ...rest] = args;
    const nexus: any = isNexus(first) ? injectNexus(first) : inject(NexusService);
    return nexus[name](...(isNexus(first) ? rest : args));
  };

const toHandle = ({ execute, abort, ...signals }: any) => ({
  state: () => readFields(signals, (signal) => signal()),
  execute,
  abort,
});

@Component({ selector: 'app-child', template: '' })
class Child implements OnInit {
  private readonly scene = inject(SCENE);

  ngOnInit() {
    this.scene.onChildMount?.();
  }
}

@Component({
  selector: 'app-host',
  imports: [Child],
  template: '<output>{{ text() }}</output><app-child />',
  changeDetection: ChangeDetectionStrategy.OnPush,
})
export class Host {
  readonly props = signal(inject(SCENE).props);

  private readonly kit: Kit = {
    listen: (...args) => void method('on')(...args),
    answer: (...args) => void method('handle')(...args),
    value: method('value'),
    query: (...args) => toHandle(method('query')(...args)),
    action: (...args) => toHandle(method('action')(...args)),
    stream: (...args) => toHandle(method('stream')(...args)),
    produce: (...args) => void method('handleStream')(...args),
    topic: (topic) => toSignal(topic),
    bus: () => inject(NexusService).bus,
    fromProps: (select) => () => select(this.props()),
    read: (source) => source as () => unknown,
    state(initial) {
      const state = signal(initial);
      return { get: state, set: state.set };
    },
    effect,
    derived: computed,
  };

  private readonly render = inject(SCENE).setup(this.kit);
  protected readonly text = () => toText(this.render);
}
