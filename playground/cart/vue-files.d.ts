// For tools that can't read a .vue file, such as svelte-check. vue-tsc uses the real types.
declare module '*.vue' {
  const component: import('vue').Component;
  export default component;
}
