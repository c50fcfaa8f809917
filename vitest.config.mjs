import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // `import … from 'speed4j'` gives the built package, loaded by Node.js as users load it.
    server: { deps: { external: [/\/dist\//] } },
    // Tests wait for conditions; these limits only end one that hangs.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    allowOnly: false,
    maxWorkers: 2,
  },
});
