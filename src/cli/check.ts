import type { Command } from 'commander';
import { ConfigError } from '../config/error.js';
import { type ConfigFile, loadConfigFile, shownPath } from '../config/file.js';
import { resolveAgent, resolveLogger, showAgent, showLogger } from '../config/layers.js';
import { findConfigFile } from '../config/sources.js';

type Values = Record<string, unknown>;

interface CheckOptions {
  json?: boolean;
  strict?: boolean;
}

const HELP = `
Without FILE, it checks the file that an app started here would read: $SPEED4J_CONFIG,
else speed4j.yaml, speed4j.yml or speed4j.properties, here or in ./config.
The exit status is 0 for a valid file and 1 for a bad one. Warnings go to stderr.

Examples:
  speed4j check
  speed4j check --strict config/production.yaml
  speed4j check --json | jq .settings.loggers.http.period
  speed4j check speed4j.properties > converted.yaml`;

/** Adds `speed4j check`. */
export function addCheckCommand(program: Command): void {
  program
    .command('check')
    .description('validate a configuration file and print the effective settings')
    .argument('[FILE]', 'a YAML, JSON or Java properties file')
    .option('--json', 'print the result as JSON')
    .option('--strict', 'exit with 1 on a warning too, such as an unknown key')
    .addHelpText('after', HELP)
    .action(check);
}

function check(given: string | undefined, { json, strict }: CheckOptions): void {
  const path = given ?? findConfigFile();
  let config: ConfigFile | undefined;
  try {
    config = path === undefined ? undefined : loadConfigFile(path);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    console.error(error.message);
    if (json) printJson({ valid: false, error: { message: error.message, ...(error as object) } });
    process.exitCode = 1;
    return;
  }

  const warnings = config?.warnings ?? ['no configuration file was found, so the defaults apply'];
  for (const warning of warnings) console.error(`warning: ${warning}`);
  if (strict && warnings.length > 0) process.exitCode = 1;

  const settings = effectiveSettings(config);
  if (json) printJson({ valid: true, file: config?.path ?? null, warnings, settings });
  else printYaml(settings, config ? `${shownPath(config.path)} is valid.` : 'There is no file.');
}

function effectiveSettings(config: ConfigFile | undefined): Values {
  const { agent = {}, defaults = {}, loggers = new Map() } = config ?? {};
  const shownDefaults = showLogger(resolveLogger(defaults));
  const hasDefaults = loggers.size === 0 || Object.keys(defaults).length > 0;
  const shownLoggers = [...loggers].map(([name, layer]) => [
    name,
    withUnset(showLogger(resolveLogger(defaults, layer)), shownDefaults),
  ]);
  return {
    ...showAgent(resolveAgent(agent)),
    ...(hasDefaults && { defaults: shownDefaults }),
    loggers: Object.fromEntries(shownLoggers),
  };
}

/** Spells out the keys that a logger unsets, which would otherwise seem to be inherited. */
function withUnset(logger: Values, defaults: Values): Values {
  for (const [key, value] of Object.entries(defaults)) {
    if (logger[key] === undefined) logger[key] = key === 'rotate' ? false : null;
    else if (key === 'slowLog') withUnset(logger[key] as Values, value as Values);
  }
  return logger;
}

function printJson(result: Values): void {
  console.log(JSON.stringify(result, null, 2));
}

/** What it prints is itself a configuration file. */
function printYaml(settings: Values, verdict: string): void {
  const { Document, visit } = require('yaml') as typeof import('yaml');
  const document = new Document(settings, { aliasDuplicateObjects: false });
  visit(document, {
    Seq(_, list) {
      list.flow = true;
    },
    Scalar(role, scalar) {
      if (role === 'key' || typeof scalar.value !== 'string') return;
      scalar.value = scalar.value.replaceAll('${', () => '$${');
    },
  });
  document.commentBefore = ` ${verdict} These are the effective settings.`;
  process.stdout.write(document.toString({ flowCollectionPadding: false, lineWidth: 0 }));
}
