import { NestFactory } from '@nestjs/core';
import { FastifyAdapter } from '@nestjs/platform-fastify';
// explicit: import speed4j from 'speed4j/fastify';
import { App, start } from './nest-module.mjs';

NestFactory.create(App, new FastifyAdapter(), { logger: false }).then(async (app) => {
  // explicit: await app.register(speed4j);
  return start(app);
});
