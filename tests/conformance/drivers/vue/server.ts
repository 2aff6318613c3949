import { renderToString } from 'vue/server-renderer';
import type { ServerRenderer } from '../../driver';
import { createUniversalApp } from './app';

export const renderOnServer: ServerRenderer = (scene) => renderToString(createUniversalApp(scene));
