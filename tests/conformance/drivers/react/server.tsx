import { renderToString } from 'react-dom/server';
import type { ServerRenderer } from '../../driver';
import { App } from './app';

export const renderOnServer: ServerRenderer = async (scene) => renderToString(<App {...scene} />);
