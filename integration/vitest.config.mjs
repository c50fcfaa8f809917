import { defineConfig } from 'vitest/config';
import base from '../vitest.config.mjs';

export default defineConfig({
  test: {
    ...base.test,
    root: new URL('..', import.meta.url).pathname,
    include: ['integration/**/*.test.ts'],
  },
});
