import { getCurrentInstance } from 'vue';

/** Whether `<KeepAlive>` has deactivated the current component, or one of its ancestors. */
export function isDeactivated(): boolean {
  for (let instance = getCurrentInstance(); instance; instance = instance.parent) {
    if (instance.isDeactivated) return true;
  }
  return false;
}
