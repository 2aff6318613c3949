import { mount as mountComponent, unmount } from 'svelte';
import type { ShopBus } from '../common/contract';
import ActivityFeed from './activity-feed.svelte';

export function mount(host: HTMLElement, bus: ShopBus): () => void {
  const feed = mountComponent(ActivityFeed, { target: host, props: { bus } });
  return () => void unmount(feed);
}
