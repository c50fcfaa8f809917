import { lookUp } from './service.mjs';

export const typeDefs = 'type Query { user: String, broken: String } type Mutation { pay: String }';
export const resolvers = {
  Query: { user: lookUp, broken: () => Promise.reject(new Error('broken')) },
  Mutation: { pay: () => 'paid' },
};
