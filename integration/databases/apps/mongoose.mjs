import mongoose from 'mongoose';
import { repeat, serve } from './serve.cjs';

await mongoose.connect(process.env.DATABASE_URL, { maxPoolSize: 1, autoCreate: false });
const schema = new mongoose.Schema({ a: String });
const model = (n) => mongoose.model(`M${n}`, schema, `r${n}`);

await serve({ find: (n) => repeat(n, () => model(n).findOne({ a: 'secret' })) }, () =>
  mongoose.disconnect(),
);
