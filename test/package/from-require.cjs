const assert = require('node:assert/strict');

assert.equal(typeof require('speed4j/fastify'), 'function');
require('./main-job.cjs')(require('speed4j'));
