// The peers in this folder install apart from the main package, as only the benchmark needs them.
module.exports = require('@prometheus-io/client');
