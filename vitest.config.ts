import { defineConfig } from 'vitest/config';
import projects from './vitest.workspace.ts';

// By default one core is left out, which on a small machine is half of them.
export default defineConfig({ test: { projects, maxWorkers: '100%' } });
