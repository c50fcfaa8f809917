import { resolve } from 'node:path';

export default {
  output: 'standalone',
  // The packages are in the folders above, up to the repository's root.
  outputFileTracingRoot: resolve(import.meta.dirname, '../../..'),
  rewrites: () => [{ source: '/articles/:slug', destination: '/blog/:slug' }],
  experimental: { agentUpgrade: false, cpus: 1 },
};
