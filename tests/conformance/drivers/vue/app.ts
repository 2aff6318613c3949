import * as adapter from 'nexus-bus/vue';
import {
  computed,
  createSSRApp,
  defineComponent,
  h,
  onMounted,
  shallowRef,
  watchEffect,
  type Ref,
} from 'vue';
import { readFields, toText, type Kit, type Scene } from '../../driver';

const composables = adapter as unknown as Record<keyof typeof adapter, (...args: unknown[]) => any>;
const getterOf =
  <Value>(ref: Readonly<Ref<Value>>) =>
  () =>
    ref.value;
const toHandle = ({ execute, abort, ...refs }: any) => ({
  state: () => readFields(refs, (ref) => ref.value),
  execute,
  abort,
});

export function hostOf({ setup, onChildMount }: Scene) {
  const Child = defineComponent(() => {
    onMounted(() => onChildMount?.());
    return () => null;
  });
  return defineComponent(
    (props: { given?: object }) => {
      const kit: Kit = {
        listen: (...args) => void composables.useNexusEvent(...args),
        answer: (...args) => void composables.useNexusHandler(...args),
        value: (...args) => getterOf(composables.useNexusValue(...args)),
        query: (...args) => toHandle(composables.useNexusRequest(...args)),
        action: (...args) => toHandle(composables.useNexusAction(...args)),
        stream: (...args) => toHandle(composables.useNexusStream(...args)),
        produce: (...args) => void composables.useNexusStreamHandler(...args),
        topic: (topic) => getterOf(adapter.useTopic(topic)),
        bus: adapter.useNexus,
        fromProps: (select) => () => select(props.given),
        read: (source) => source as () => unknown,
        state(initial) {
          const state = shallowRef(initial);
          return { get: getterOf(state), set: (value) => (state.value = value) };
        },
        effect: (fn) => watchEffect(fn),
        derived: (fn) => getterOf(computed(fn)),
      };
      const render = setup(kit);
      return () => h('div', [h('output', toText(render)), h(Child)]);
    },
    { props: ['given'] },
  );
}

export const createUniversalApp = (scene: Scene) =>
  createSSRApp(hostOf(scene), { given: scene.props }).use(adapter.nexusPlugin, scene.bus!);
