import { parentPort, workerData } from 'node:worker_threads';
import { serveOn } from './rpc.js';

await serveOn[workerData](parentPort);
