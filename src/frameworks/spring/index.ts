// Spring reads classes and properties when it starts. This repeats the parts of that which an edit has outdated.
import type { Ref, Remote } from '../../jvm/remote';
import { isRedeclared } from '../changes';
import type { Framework } from '../framework';
import { registerComponents, removeComponents } from './components';
import { Context } from './context';
import { warnIfGathered } from './gathered';
import { injectChanged } from './injection';
import { isPropertyFile, rebindChanged, reloadProperties } from './properties';
import { warnOfStartupOnly } from './startup-only';
import { remap } from './web';

/** Spring Boot lists its contexts, which spares a walk through the heap. */
async function contextsOf(program: Remote): Promise<Ref[]> {
  const boot = program.type('org.springframework.boot.SpringApplication');
  const listed = (await boot.holds()) ? await boot.statics.get('shutdownHook').get('contexts').items() : [];
  return listed.length > 0
    ? listed
    : program.instances('org.springframework.context.support.AbstractApplicationContext');
}

export const spring: Framework = {
  name: 'Spring',
  markers: ['org/springframework/context/support/AbstractApplicationContext'],
  reads: /^org\/springframework\/web\/bind\/annotation\/ResponseStatus$/,
  concerns: ({ classes, resources }) => classes.some(isRedeclared) || resources.some(isPropertyFile),
  // Spring Boot's shutdown hook would refuse every later application, so its work is done here.
  async stop(program) {
    for (const context of await contextsOf(program)) await context.call('close').run();
    for (const owner of ['util.ReflectionUtils', 'core.annotation.AnnotationUtils', 'core.ResolvableType']) {
      await program.statics(`org.springframework.${owner}`).call('clearCache').run();
    }
  },
  async refresh({ classes, resources, classesWith }, program, verdict) {
    if (!(await program.type('org.springframework.context.ApplicationContext').holds())) return;
    for (const object of await contextsOf(program)) {
      if (!(await object.call('isActive').holds())) continue;
      const context = new Context(program, object, verdict);
      const redeclared = classes.filter(isRedeclared);
      if (redeclared.length > 0) await context.clearCaches();
      const removed = await removeComponents(context, redeclared);
      const added = await registerComponents(context, redeclared);
      for (const name of removed) {
        verdict.read(name, /./);
        verdict.replaced(name);
      }
      for (const change of redeclared) {
        if (added.has(change.name) || removed.has(change.name)) await warnIfGathered(context, change, classesWith);
        const beans = await context.beansOf(change.name);
        await warnOfStartupOnly(context, change, beans, added.has(change.name));
        if (!added.has(change.name)) for (const bean of beans) await injectChanged(context, change, bean);
        await remap(context, change, beans);
      }
      await rebindChanged(context, redeclared, classesWith);
      await reloadProperties(context, resources.filter(isPropertyFile), classesWith);
    }
  },
};
