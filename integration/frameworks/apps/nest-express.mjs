import { NestFactory } from '@nestjs/core';
import { ExpressAdapter } from '@nestjs/platform-express';
// explicit: import { timeRequests } from 'speed4j/http';
import { App, start } from './nest-module.mjs';

NestFactory.create(App, new ExpressAdapter(), { logger: false }).then((app) => {
  // explicit: app.use(timeRequests());
  return start(app);
});
