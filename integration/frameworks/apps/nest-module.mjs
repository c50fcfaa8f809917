import 'reflect-metadata';
import { Controller, Get, Module, Res, Sse, UnauthorizedException } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { NEVER, startWith } from 'rxjs';
import { announce, lookUp } from './service.mjs';

/** Applies a decorator as TypeScript would. */
const decorate = ({ prototype }, name, decorator) =>
  decorator(prototype, name, Object.getOwnPropertyDescriptor(prototype, name));

class Users {
  one() {
    return lookUp();
  }
  fail() {
    throw new Error('broken');
  }
  endless(response) {
    (response.raw ?? response).write('begun');
  }
  events() {
    return NEVER.pipe(startWith({ data: 'begun' }));
  }
}
Controller('orgs/:org/users')(Users);
decorate(Users, 'one', Get(':id'));
decorate(Users, 'fail', Get(':id/fail'));
decorate(Users, 'endless', Get(':id/endless'));
Res()(Users.prototype, 'endless', 0);
decorate(Users, 'events', Sse(':id/events'));

class Health {
  check() {
    return 'up';
  }
}
Controller('health')(Health);
decorate(Health, 'check', Get());

class Version {}
Module({ controllers: [Users] })(Version);

export class App {
  configure(consumer) {
    consumer.apply((_request, _response, next) => next()).forRoutes('*path');
  }
}
Module({
  imports: [Version, RouterModule.register([{ path: 'v1', module: Version }])],
  controllers: [Health],
})(App);

export async function start(app) {
  app.setGlobalPrefix('api').useGlobalGuards({
    canActivate(context) {
      if (context.switchToHttp().getRequest().query.stranger) throw new UnauthorizedException();
      return true;
    },
  });
  announce(await app.listen(0, '127.0.0.1'));
}
