import { reactDriver } from './drivers/react/client';
import { describeAdapter } from './suite';

describeAdapter('React', reactDriver({ strict: false }));
describeAdapter('React in StrictMode', reactDriver({ strict: true }));
