import { componentLabel } from 'nexus-bus';
import { getCurrentInstance } from 'vue';

/** In development, the name of the current component. */
export const currentLabel = (): string | undefined =>
  componentLabel(() => {
    const component = getCurrentInstance()?.type;
    return component?.name || component?.__name;
  });
