export type { KeyValueStorage } from './key-value-storage';
export { webStorage } from './web-storage';
