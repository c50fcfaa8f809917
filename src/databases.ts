// `import 'speed4j/databases'` times database calls without the rest of `speed4j/register`.
import { timeDatabases } from './instrument/databases/hooks.js';

timeDatabases();
