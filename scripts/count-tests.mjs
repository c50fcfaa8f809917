// node scripts/count-tests.mjs REPORT…
// Adds up Vitest's JSON reports, and fails unless every test in them ran and passed.
import { readFileSync } from 'node:fs';

const reports = process.argv.slice(2).map((path) => JSON.parse(readFileSync(path, 'utf8')));
const tests = reports
  .flatMap((report) => report.testResults)
  .flatMap((file) => file.assertionResults);
const notRun = tests.filter(({ status }) => status !== 'passed' && status !== 'failed');
const passed = tests.filter(({ status }) => status === 'passed').length;

for (const { fullName, status } of notRun) console.error(`${status}: ${fullName}`);
console.log(
  `${passed} passed, ${tests.length - passed - notRun.length} failed, ${notRun.length} skipped`,
);
process.exitCode = passed === tests.length && reports.every(({ success }) => success) ? 0 : 1;
