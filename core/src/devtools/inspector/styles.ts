/** Sizes are in px, so that the font size of the page does not change them. */
export const styles = /* css */ `
:host {
  all: initial;
  display: block;
  height: 440px;
  color-scheme: light dark;
}
:host([hidden]), [hidden] { display: none !important; }
:host([docked]) {
  position: fixed;
  inset: auto 8px 8px;
  z-index: 2147483000;
  height: min(440px, 65vh);
  pointer-events: none;
}
* { box-sizing: border-box; }

.panel {
  --paper: light-dark(#ffffff, #16181d);
  --shade: light-dark(#f5f6f8, #1e2128);
  --line: light-dark(#e1e4ea, #2f333d);
  --edge: light-dark(#c3c8d2, #474d5b);
  --ink: light-dark(#1a1d24, #e7e9ee);
  --quiet: light-dark(#596070, #a2a9b8);
  --accent: light-dark(#3f4fd1, #9daaff);
  --chosen: light-dark(#ecefff, #252b47);
  --good: light-dark(#11663d, #74d9a3);
  --warn: light-dark(#824a00, #f3c069);
  --bad: light-dark(#ad1f2b, #ff9ea3);
  --mono: 12px/18px ui-monospace, SFMono-Regular, Menlo, Consolas, monospace;
  container: panel / inline-size;
  display: flex;
  flex-direction: column;
  height: 100%;
  overflow: hidden;
  border: 1px solid var(--line);
  border-radius: 10px;
  background: var(--paper);
  color: var(--ink);
  font: 13px/18px system-ui, sans-serif;
  font-variant-numeric: tabular-nums;
  direction: ltr;
  pointer-events: auto;
}
:host([docked]) .panel { border-color: var(--edge); box-shadow: 0 8px 32px #0003; }
:host(:not([docked])) .fold { display: none; }
.collapsed { container: none; position: absolute; inset: auto 0 0 auto; height: auto; }
.collapsed > :not(.head), .collapsed .head > :not(.fold) { display: none; }
.collapsed .head { padding: 0; border: 0; }
.collapsed .fold { height: 36px; border: 0; border-radius: 9px; font-weight: 600; }

b { font-weight: 600; }
p, ul, pre { margin: 0; padding: 0; list-style: none; }
pre {
  padding: 8px 10px;
  border: 1px solid var(--line);
  border-radius: 6px;
  background: var(--paper);
  font: var(--mono);
  white-space: pre-wrap;
  overflow-wrap: anywhere;
}
button, input { margin: 0; color: inherit; font: inherit; accent-color: var(--accent); }
button, [type=search] {
  height: 28px;
  padding: 0 10px;
  border: 1px solid var(--edge);
  border-radius: 6px;
  background: var(--paper);
}
button { flex: none; cursor: pointer; white-space: nowrap; }
button:hover { background: var(--chosen); }
label { display: flex; align-items: center; gap: 6px; min-height: 28px; cursor: pointer; }
::placeholder { color: var(--quiet); }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }
[type=checkbox]:focus-visible { outline-offset: 2px; }

.head, .toolbar, .notice, .foot, .detail-head, .buttons { display: flex; align-items: center; gap: 6px; }
.head { gap: 12px; padding: 0 12px; border-bottom: 1px solid var(--line); background: var(--shade); }
.title { color: var(--accent); white-space: nowrap; }
.fold { margin-left: auto; }
[role=tablist] { display: flex; min-width: 0; overflow-x: auto; }
[role=tab] { height: 40px; border: 0; border-radius: 0; background: none; color: var(--quiet); }
[role=tab][aria-selected=true] { box-shadow: inset 0 -2px var(--accent); color: var(--ink); }
[role=tabpanel] { display: flex; flex: 1; flex-direction: column; min-height: 0; }
.scroll { overflow: auto; }

.toolbar { flex-wrap: wrap; gap: 6px 12px; padding: 8px 12px; border-bottom: 1px solid var(--line); }
[type=search] { flex: 1 1 160px; min-width: 0; font: var(--mono); }
.notice { padding: 6px 12px; border-bottom: 1px solid var(--line); background: var(--chosen); }
.notice span { flex: 1; overflow-wrap: anywhere; }
.notice.bad span { color: var(--bad); }
.notice.silent { padding: 0; border: 0; }
.empty { margin: auto; padding: 16px; color: var(--quiet); text-align: center; }
.quiet { color: var(--quiet); overflow-wrap: anywhere; }

.split { display: flex; flex: 1; min-height: 0; }
.list { container: list / inline-size; display: flex; flex: 1; flex-direction: column; min-width: 0; min-height: 0; }
.rows { flex: 1; overflow: hidden auto; }
.rows, .columns { scrollbar-gutter: stable; }
.row {
  display: grid;
  grid-template-columns: 54px minmax(0, 2fr) minmax(0, 3fr) 76px 98px 60px;
  align-items: center;
  gap: 0 10px;
  padding: 5px 12px;
  border-bottom: 1px solid var(--line);
}
.rows .row { cursor: pointer; }
.rows .row:hover { background: var(--shade); }
.rows .row[aria-selected=true] { background: var(--chosen); box-shadow: inset 3px 0 var(--accent); }
.columns { flex: none; overflow: hidden; padding-block: 3px; }
.row.columns span { padding: 0; color: var(--quiet); font: 11px/18px system-ui, sans-serif; }
.at, .lane-name, .payload { color: var(--quiet); }
.at, .took { text-align: right; white-space: nowrap; }
.what { display: flex; align-items: center; gap: 6px; min-width: 0; }
.name, .payload { overflow: hidden; font: var(--mono); text-overflow: ellipsis; white-space: pre; unicode-bidi: isolate; }
.name { font-weight: 600; }
.tag { padding: 0 4px; border: 1px solid var(--edge); border-radius: 4px; color: var(--quiet); font-size: 11px; line-height: 14px; }
.outcome { justify-self: start; padding: 1px 7px; border-radius: 10px; font-size: 12px; white-space: nowrap; }
.outcome:is(.good, .warn, .bad) { background: color-mix(in srgb, currentColor 11%, transparent); }
.outcome.plain { color: var(--quiet); }
.outcome.good { color: var(--good); }
.outcome.warn, .reason.warn { color: var(--warn); }
.outcome.bad, .reason.bad { color: var(--bad); }
.reason { grid-column: 2 / -1; color: var(--quiet); font-size: 12px; overflow-wrap: anywhere; }
.foot { justify-content: space-between; min-height: 30px; padding: 0 12px; border-top: 1px solid var(--line); color: var(--quiet); font-size: 12px; }
.foot button { height: 24px; }

.bar { display: flex; height: 3px; overflow: hidden; border-radius: 4px; }
i.chaos { background: #d6589f; }
i.middleware { background: #4aa3e8; }
i.lane { background: #8b94a7; }
i.open { background: #e09a1f; }
i.listener { background: #9a6ae0; }
i.offline { background: #a9743f; }
i.remote { background: #1fa7a0; }
i.work { background: #6474f0; }
i.backoff { background: #e5564d; }

.detail { flex: 0 0 min(360px, 42%); overflow: auto; padding: 8px 12px 12px; border-left: 1px solid var(--line); background: var(--shade); }
.detail .name { flex: 1; white-space: pre-wrap; overflow-wrap: anywhere; }
.detail p { margin-top: 6px; }
.detail .bar { height: 8px; margin-bottom: 6px; }
.finding { padding: 1px 0 1px 8px; border-left: 3px solid #e09a1f; overflow-wrap: anywhere; }
.label { margin: 12px 0 4px; color: var(--quiet); font-size: 11px; letter-spacing: 0.04em; text-transform: uppercase; }
.phases li { display: flex; align-items: center; gap: 6px; }
.phases i { width: 8px; height: 8px; border-radius: 2px; }
.phases b { margin-left: auto; }
.calls li { display: grid; grid-template-columns: minmax(0, 1fr) auto; gap: 0 10px; overflow-wrap: anywhere; }
.calls .reason { grid-column: 1 / -1; }
.value-head { display: flex; align-items: center; gap: 6px; margin: 10px 0 4px; }
.value-head .label { flex: 1; margin: 0; }
.value button { height: 24px; font-size: 12px; }
.value > button { margin-top: 6px; }

.state > .label { margin: 0; font-size: 12px; letter-spacing: 0; text-transform: none; overflow-wrap: anywhere; padding: 10px 12px 4px; border-bottom: 1px solid var(--line); }
.entry { padding: 5px 12px; border-bottom: 1px solid var(--line); }
.entry summary { width: auto; overflow: hidden; color: inherit; text-overflow: ellipsis; white-space: nowrap; }

.who { grid-column: 1 / -1; overflow: hidden; color: var(--quiet); font-size: 12px; text-overflow: ellipsis; white-space: nowrap; }
.tallies li { display: grid; grid-template-columns: minmax(0, 1fr) 25% 44px; align-items: center; gap: 0 10px; padding: 6px 12px; border-bottom: 1px solid var(--line); }
.tallies .bar { height: 6px; background: var(--line); }
.count { text-align: right; }
details { grid-column: 1 / -1; }
summary { width: fit-content; padding: 3px 0; color: var(--accent); cursor: pointer; }

.chaos-form { display: flex; flex-direction: column; gap: 4px; padding: 12px; }
.slider { flex: none; flex-wrap: wrap; justify-content: space-between; max-width: 420px; margin-block: 8px; }
.slider input { width: 100%; height: 24px; }

@container list (width < 620px) {
  .row { grid-template-columns: minmax(0, 1fr) auto 56px; }
  .at, .columns { display: none; }
  .payload { grid-area: 2 / 1 / auto / 3; }
  .lane-name { grid-area: 2 / 3; justify-self: end; font-size: 11px; }
  .reason { grid-column: 1 / -1; }
}
@container panel (width < 640px) {
  .split { flex-direction: column; }
  .detail { flex-basis: 62%; border-top: 1px solid var(--edge); border-left: 0; }
  .split:has(.detail:not([hidden])) .foot { display: none; }
}
@container panel (width < 480px) {
  .title, [role=tab] .plain { display: none; }
  .head { gap: 4px; padding: 0 8px 0 4px; }
  [role=tab] { padding: 0 4px; font-size: 12px; }
  .fold { padding: 0 6px; }
  [role=tab] .warn { display: inline-block; width: 8px; height: 8px; padding: 0; overflow: hidden; background: #e09a1f; font-size: 0; }
  .tallies li { grid-template-columns: minmax(0, 1fr) 44px; }
  .tallies .bar { display: none; }
}
@media (forced-colors: active) {
  [aria-selected=true] { border-bottom: 3px solid Highlight; }
  i { forced-color-adjust: none; }
}
`;
