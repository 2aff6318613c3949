export { eventGraph, type EventGraph } from './event-graph';
export { defineInspector, mountInspector, type InspectorElement } from './inspector/element';
export type { Json, Recording, RecordingEntry } from './recording/format';
export { play, type PlayOptions } from './recording/play';
export { record, type Recorder, type RecordOptions } from './recording/record';
export { connectReduxDevtools, type ReduxDevtoolsOptions } from './redux-devtools';
