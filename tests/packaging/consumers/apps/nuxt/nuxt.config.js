export default {
  compatibilityDate: '2026-01-01',
  telemetry: false,
  devtools: { enabled: false },
  sourcemap: false,
  // Without this, a production build says nothing of attributes that differ.
  debug: { hydration: true },
};
