// The names that the docs' samples use without declaring them.
declare const factory: import('speed4j').StopWatchFactory;
declare const sw: import('speed4j').StopWatch;
declare const StopWatch: typeof import('speed4j').StopWatch;
declare const StopWatchFactory: typeof import('speed4j').StopWatchFactory;
declare const timeRequests: typeof import('speed4j/http').timeRequests;
declare const createServer: typeof import('node:http').createServer;
declare const fsPromises: typeof import('node:fs/promises');
declare const writeFileSync: typeof import('node:fs').writeFileSync;
declare const myRegistry: import('prom-client').Registry;
declare const fastify: import('fastify').FastifyInstance;
declare const app: import('express').Express;

// BullMQ, which only the integration tests install.
declare module 'bullmq' {
  class Worker {
    constructor(queue: string, processor: (job: { name: string }) => unknown, options: object);
  }
}

// The reader's own code.
interface Cart {
  id: number;
}
declare class UserStore {}
declare const cart: Cart;
declare const cached: object, file: string, id: number, sql: string, text: string;
declare const list: number[], rows: string[];
declare function checkout(cart: Cart): Promise<void>;
declare function convert(row: string): void;
declare function findUser(id: string): Promise<object>;
declare function handle(request: object, response: object): void;
declare function insert(row: string): Promise<void>;
declare function parse(file: string): string[];
declare function query(sql: string): Promise<object[]>;
declare function resizeImage(): void;
declare function send(job: object): Promise<void>;
declare const connection: object;
