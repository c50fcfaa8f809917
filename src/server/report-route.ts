import type { FastifyInstance } from 'fastify';

/** Adds the route for reports, to the scope of the admin routes. */
export function addReportRoute(_scope: FastifyInstance): void {}
