import { render } from 'svelte/server';
import type { ServerRenderer } from '../../driver';
import Host from './Host.svelte';

export const renderOnServer: ServerRenderer = async (scene) =>
  render(Host, { props: { scene, given: scene.props } }).body;
