import type { FastifyInstance } from 'fastify';
import type { Access } from './access.js';

/** Adds the dashboard's page and its files. */
export function addDashboardPage(_server: FastifyInstance, _access: Access): void {}

/** Adds the routes that the dashboard reads, to the scope of the admin routes. */
export function addDashboardData(_scope: FastifyInstance): void {}
