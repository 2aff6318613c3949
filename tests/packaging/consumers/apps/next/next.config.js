// By default a build asks the registry whether there is a newer Next.js.
export default { experimental: { agentUpgrade: false } };
