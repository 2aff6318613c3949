import { h, setText, type View } from './dom';

export interface Tabs {
  element: HTMLElement;
  readonly current: View;
  /** Sets the small text beside a tab's name. */
  badge(name: string, text: string, isWarning: boolean): void;
}

/** A tab for each view, which shows it and hides the others. The arrow keys move between them. */
export function createTabs(views: Record<string, View>, onChange: () => void): Tabs {
  let current = 0;
  const tabs = Object.entries(views).map(([name, view], at) => {
    const badge = h('span', { hidden: '' });
    const attributes = { type: 'button', role: 'tab', id: `tab-${name}`, 'aria-controls': name };
    const tab = h('button', { ...attributes, click: () => choose(at) }, `${name} `, badge);
    view.element.id = name;
    view.element.setAttribute('role', 'tabpanel');
    view.element.setAttribute('aria-labelledby', tab.id);
    return { name, view, tab, badge };
  });

  function show(): void {
    tabs.forEach(({ tab, view }, at) => {
      tab.setAttribute('aria-selected', String(at === current));
      tab.tabIndex = at === current ? 0 : -1;
      view.element.hidden = at !== current;
    });
  }

  function choose(at: number): void {
    current = (at + tabs.length) % tabs.length;
    show();
    tabs[current]!.tab.focus();
    onChange();
  }

  function keydown(event: KeyboardEvent): void {
    const to = { ArrowRight: current + 1, ArrowLeft: current - 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    choose(to);
  }

  show();
  return {
    element: h('div', { role: 'tablist', keydown }, ...tabs.map(({ tab }) => tab)),
    get current() {
      return tabs[current]!.view;
    },
    badge(name, text, isWarning) {
      const { badge } = tabs.find((tab) => tab.name === name)!;
      setText(badge, text);
      badge.className = isWarning ? 'outcome warn' : 'outcome plain';
      badge.hidden = !text;
    },
  };
}
