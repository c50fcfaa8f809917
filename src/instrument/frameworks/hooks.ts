// Where each framework is hooked. The code for a framework is loaded when the app uses it.
import { channel } from 'node:diagnostics_channel';
import { currentStorage } from '../../record/current.js';
import { listen } from '../channels.js';
import {
  ifInstalled,
  type LibraryFile,
  type Patch,
  patchFiles,
  whenLoaded,
} from '../when-loaded.js';

type Graphql = typeof import('./graphql.js');

const express = (): typeof import('./express.js') => require('./express.js');
const koa = (): typeof import('./koa.js') => require('./koa.js');
const hono = (): typeof import('./hono.js') => require('./hono.js');
const hapi = (): typeof import('./hapi.js') => require('./hapi.js');
const trpc = (): typeof import('./trpc.js') => require('./trpc.js');

/** The routers of `hono`, `hono/quick` and `hono/tiny`, and the one that is most often chosen. */
const HONO_ROUTERS = {
  SmartRouter: 'smart-router',
  PatternRouter: 'pattern-router',
  RegExpRouter: 'reg-exp-router',
};

let graphqlModule: Graphql | undefined;

/** Finds the routes and operations of every framework that is not bundled. */
export function hookFrameworks(): void {
  hookExpress();
  hookHono();
  hookGraphql();
  hookYoga();
  patchFiles('koa', [2, 3], { 'lib/application.js': (exports) => koa().patchApplication(exports) });
  patchFiles('@hapi/hapi', [20, 21], {
    'lib/request.js': (exports) => hapi().patchRequests(exports),
  });
  patchBothBuilds('@trpc/server', [11, 11], 'dist/index.cjs', 'dist/index.mjs', (exports) =>
    trpc().patchBuilder(exports),
  );
}

function hookExpress(): void {
  const route: Patch = (exports) => express().patchRoute(exports);
  patchFiles('router', [2, 2], {
    'lib/symbols.js': (exports) => express().notePatternSymbol(exports),
    'index.js': ({ prototype }) => express().patchRouter(prototype),
    'lib/route.js': route,
  });
  patchFiles('express', [4, 4], {
    'lib/router/index.js': (exports) => express().patchRouter(exports),
    'lib/router/route.js': route,
  });
}

function hookHono(): void {
  for (const [name, folder] of Object.entries(HONO_ROUTERS)) {
    const file = `router/${folder}/router.js`;
    patchBothBuilds('hono', [4, 4], `dist/cjs/${file}`, `dist/${file}`, (exports) =>
      hono().patchRouter(exports[name]),
    );
  }
}

function graphql(): Graphql {
  graphqlModule ??= require('./graphql.js') as Graphql;
  return graphqlModule;
}

/** Version 16 is patched, and version 17 has a channel. */
function hookGraphql(): void {
  patchFiles('graphql', [16, 16], {
    'execution/execute.js': (exports) => graphql().patchExecute(exports),
  });
  const name = 'tracing:graphql:execute';
  // The store is bound, and not entered, so that the operation is current only in its resolvers.
  channel(`${name}:start`).bindStore(currentStorage(), (traced) =>
    graphql().beginTraced(traced as object),
  );
  listen(`${name}:start`, () => {});
  for (const event of ['end', 'asyncStart']) {
    listen(`${name}:${event}`, (traced: object) => graphql().endTraced(traced));
  }
}

/** Yoga has an executor of its own. */
function hookYoga(): void {
  const library = { name: 'graphql-yoga', majors: [5, 5] } as const;
  const server: Patch = (exports) => graphql().patchYoga(exports);
  let isRequired = false;
  whenLoaded({ ...library, file: 'cjs/server.js' }, (exports: never) => {
    isRequired = true;
    server(exports);
  });
  // Yoga is too large to load in case it is used. It imports this CommonJS file, which tells us.
  patchFiles('@whatwg-node/fetch', [0, 1], {
    'dist/node-ponyfill.js': () =>
      setImmediate(() => isRequired || ifInstalled({ ...library, file: 'esm/server.js' }, server)),
  });
}

function patchBothBuilds(
  name: string,
  majors: LibraryFile['majors'],
  commonJs: string,
  esModule: string,
  change: Patch,
): void {
  whenLoaded({ name, file: commonJs, majors }, change);
  ifInstalled({ name, file: esModule, majors }, change);
}
