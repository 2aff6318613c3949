import type { AnyNexus, ChaosConfig } from 'nexus-bus';
import { arrange, h, setText, type View } from './dom';
import { duration } from './words';

/** The bus's chaos setting, or a note if it has no `chaos()`. That may be added at any time. */
export function createChaosView(bus: AnyNexus, update: () => void): View {
  const form = createChaosForm(bus, update);
  const note = h('p', { class: 'empty' }, 'This bus has no chaos. Add it with bus.with(chaos()).');
  const element = h('div');

  function render(): boolean {
    const hasChaos = bus.chaosStats !== undefined;
    arrange(element, [hasChaos ? form.element : note]);
    if (hasChaos) form.render();
    // No trace record tells of a change to the setting.
    return true;
  }

  return { element, render };
}

/** The controls of the setting, which the app may change too. */
function createChaosForm(bus: AnyNexus, update: () => void): View {
  /** What the sliders show. It outlasts switching off, with its `exclude` and `seed`. */
  let setting: ChaosConfig = {};

  function switchOn(change: ChaosConfig = {}): void {
    bus.config.chaos = { ...(bus.config.chaos || setting), ...change };
    update();
  }

  function switchOff(): void {
    bus.config.chaos = false;
    update();
  }

  function createSlider(
    label: string,
    max: number,
    step: number,
    toChange: (value: number) => ChaosConfig,
  ): { element: HTMLElement; show(value: number, text: string): void } {
    const input: HTMLInputElement = h('input', {
      type: 'range',
      step: String(step),
      'aria-label': label,
      input: () => switchOn(toChange(input.valueAsNumber)),
    });
    const shown = h('b', { 'aria-hidden': 'true' });
    return {
      element: h('label', { class: 'slider' }, label, shown, input),
      show(value, text) {
        input.max = String(Math.max(max, value));
        input.value = String(value);
        input.setAttribute('aria-valuetext', text);
        setText(shown, text);
      },
    };
  }

  const toggle: HTMLInputElement = h('input', {
    type: 'checkbox',
    input: () => (toggle.checked ? switchOn() : switchOff()),
  });
  const drops = createSlider('Drop rate', 100, 1, (percent) => ({ dropRate: percent / 100 }));
  const delays = createSlider('Longest delay', 3000, 10, (maxDelay) => ({ maxDelay }));
  const stats = h('p', { class: 'quiet' });
  const element = h(
    'div',
    { class: 'scroll chaos-form' },
    h('label', {}, toggle, h('b', {}, 'Drop and delay messages')),
    h(
      'p',
      { class: 'quiet' },
      'See how the app copes when local events and requests are lost or late.',
    ),
    drops.element,
    delays.element,
    stats,
  );

  function render(): void {
    const { chaos } = bus.config;
    setting = chaos || setting;
    const { dropRate = 0.1, maxDelay = 1000, exclude = [] } = setting;
    const { total, dropped, delayed } = bus.chaosStats;
    const excluded = [...(bus.config.chaosExclude ?? []), ...exclude];
    const spared = excluded.length ? ` Left alone: ${excluded.join(', ')}` : '';
    toggle.checked = Boolean(chaos);
    drops.show(dropRate * 100, `${Math.round(dropRate * 100)}%`);
    delays.show(maxDelay, duration(maxDelay));
    setText(stats, `Of ${total} so far, ${dropped} dropped and ${delayed} delayed.${spared}`);
  }

  return { element, render };
}
