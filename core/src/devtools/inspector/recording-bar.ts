import type { AnyNexus } from 'nexus-bus';
import { describeLosses } from '../recording/entry';
import type { Recording } from '../recording/format';
import { play } from '../recording/play';
import { readRecording } from '../recording/read-recording';
import { button, h, setText } from './dom';
import { download, toRows } from './files';
import type { Row } from './row';
import { counted } from './words';

interface RecordingBar {
  /** The buttons that save and load. */
  controls: HTMLElement[];
  /** Says what the last action came to, and has the buttons for a loaded file. */
  element: HTMLElement;
  /** The rows of the file that is open, if one is. */
  readonly rows: Row[] | undefined;
  say(text: string, isError?: boolean): void;
  /** Closes the file, and stops playing it. */
  close(): void;
}

function describe({ entries, omitted }: Recording): string {
  const earlier = omitted ? ` (${omitted.toLocaleString('en')} earlier ones were not kept)` : '';
  return `${counted(entries.length, 'entry', 'entries')}${earlier}. ${describeLosses(entries)}`;
}

/** Saves the timeline, and opens and plays files. Playing stops when `ended` aborts. */
export function createRecordingBar(
  bus: AnyNexus,
  recordTimeline: () => Recording,
  ended: AbortSignal,
  onChange: () => void,
): RecordingBar {
  let file: { recording: Recording; rows: Row[] } | undefined;
  let playing: AbortController | undefined;
  ended.addEventListener('abort', stopPlaying);

  const message = h('span', { role: 'status' });
  const playButton = button('Play', start);
  const closeButton = button('Close', () => (playing ? stop() : close()));
  const loadButton = button('Load', () => picker.click());
  const picker = h('input', { type: 'file', accept: '.json,.txt', hidden: '', change: load });
  const element = h('div', { class: 'notice' }, message, playButton, closeButton);

  function closeLabel(): string {
    if (playing) return 'Stop';
    return file ? 'Back to live' : 'Dismiss';
  }

  function say(text: string, isError = false): void {
    setText(message, text);
    setText(closeButton, closeLabel());
    element.classList.toggle('bad', isError);
    element.classList.toggle('silent', !text);
    playButton.hidden = !file || playing !== undefined;
    closeButton.hidden = !text;
  }

  function save(): void {
    const recording = file?.recording ?? recordTimeline();
    download(recording);
    say(`Saved ${describe(recording)}`);
  }

  async function load(): Promise<void> {
    const chosen = picker.files?.[0];
    if (!chosen) return;
    try {
      const recording = readRecording(new Uint8Array(await chosen.arrayBuffer()));
      stopPlaying();
      file = { recording, rows: toRows(recording) };
      say(`Showing ${chosen.name}: ${describe(recording)}`);
      onChange();
    } catch (error) {
      say(`${chosen.name}: ${(error as Error).message.replace('[Nexus] ', '')}`, true);
    }
    // Or choosing the same file again would be no change.
    picker.value = '';
  }

  async function start(): Promise<void> {
    const { recording } = file!;
    playing = new AbortController();
    const { signal } = playing;
    say('Playing…');
    closeButton.focus();
    const failure = await play(bus, recording, { signal }).catch((error: Error) => error);
    if (signal.aborted) return;
    playing = undefined;
    if (failure) say(failure.message, true);
    else say('Played to the end.');
  }

  function stopPlaying(): void {
    playing?.abort();
    playing = undefined;
  }

  function stop(): void {
    stopPlaying();
    say('Stopped.');
  }

  function close(): void {
    stopPlaying();
    file = undefined;
    say('');
    loadButton.focus();
    onChange();
  }

  say('');
  return {
    controls: [button('Save', save), loadButton, picker],
    element,
    get rows() {
      return file?.rows;
    },
    say,
    close,
  };
}
