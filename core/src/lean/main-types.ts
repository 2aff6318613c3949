// By the package's name, so that the declarations refer to those of the main entry. Bundled, they would
// be a second copy under `import`, and TypeScript cannot assign a bus of one copy to that of another.
// eslint-disable-next-line no-restricted-imports -- only types, so no dependency at run time
export type { AnyEvents, AnyRequests, Bus, Feature, FeatureName, LeanBus } from 'nexus-bus';
