// Usage: npm run bench [-- words]. With words, only what has one of them in its title runs:
// the cases, "scaling", "links", "server", "streams", "retain", "middleware", "storage", "long tasks",
// "inspector", "stream hooks" and "tsc".
import { cpus } from 'node:os';
import { compareWithPeers } from './compare.js';
import { measureInspector } from './inspector.js';
import { measureLinks } from './links.js';
import { measureLongTasks } from './long-tasks.js';
import { measureMiddleware } from './middleware.js';
import { measureRetain } from './retain.js';
import { measureScaling } from './scaling.js';
import { measureServer } from './server/run.js';
import { measureStorage } from './storage.js';
import { measureStreamHooks } from './stream-hooks.js';
import { measureStreams } from './streams.js';
import { measureTypeCheck } from './type-check.js';

const words = process.argv.slice(2);
const wanted = (title) => !words.length || words.some((word) => title.includes(word));

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
await compareWithPeers(wanted);
if (wanted('scaling')) measureScaling();
if (wanted('links')) await measureLinks();
if (wanted('server')) await measureServer();
if (wanted('streams')) await measureStreams();
if (wanted('stream hooks')) await measureStreamHooks();
if (wanted('retain')) await measureRetain();
if (wanted('middleware')) measureMiddleware();
if (wanted('storage')) await measureStorage();
if (wanted('long tasks')) await measureLongTasks();
if (wanted('inspector')) await measureInspector();
if (wanted('tsc')) measureTypeCheck();
