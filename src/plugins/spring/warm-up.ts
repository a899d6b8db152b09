// Asks a context what its first refresh would, and changes no bean.
import { Catalogue } from './beans/catalogue';
import { surveyBefore } from './beans/definitions';
import { repoint } from './beans/registry';
import { forgetClasses } from './caches';
import type { Context } from './context';
import { warmUpQueries } from './data/repositories';

export async function warmUp(context: Context): Promise<void> {
  await surveyBefore(context, []);
  await (await Catalogue.of(context, context.factory)).pointsByBean();
  await forgetClasses(context, []);
  const nothing = context.program.type('java.lang.Object').create();
  await repoint(context, [[nothing, nothing]]);
  await context.jdbc.install();
  await warmUpQueries(context);
}
