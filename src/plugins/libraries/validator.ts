// Hibernate Validator keeps the constraints and the methods of each class that it has met, and its messages.
import type { Remote } from '../../jvm/remote/remote';
import { clearCaches } from '../caches';
import { isRedeclared } from '../changes';
import type { Plugin } from '../plugin';

const METADATA = 'org.hibernate.validator.internal.metadata.BeanMetaDataManagerImpl';
const BUNDLES = 'org.hibernate.validator.resourceloading.CachingResourceBundleLocator';
const INTERPOLATOR = 'org.hibernate.validator.messageinterpolation.AbstractMessageInterpolator';

const isMessages = ({ name }: { name: string }): boolean => /^ValidationMessages(_\w+)?\.properties$/.test(name);

async function forgetMessages(program: Remote): Promise<void> {
  // The JDK caches a bundle by the loader that asked, and a server's threads have a loader of their own.
  await program.statics('java.util.ResourceBundle').get('cacheList').call('clear').run();
  for (const locator of await program.instances(BUNDLES)) await clearCaches(program, BUNDLES, locator);
  for (const object of await program.instances(INTERPOLATOR))
    if (await object.get('cachingEnabled').holds()) await object.get('resolvedMessages').call('clear').run();
}

export const validator: Plugin = {
  id: 'Hibernate Validator',
  detect: [METADATA],
  testedVersions: ['8.0'],
  facts: {
    handledAnnotations: /^(jakarta|javax)\/validation\/|^org\/hibernate\/validator\//,
    caches: [{ instancesOf: METADATA, paths: ['clear()'] }],
  },
  searchesAhead: true,
  concerns: ({ classes, resources }) =>
    classes.some((change) => change.before && isRedeclared(change)) || resources.some(isMessages),
  prepare({ resources }, program) {
    if (!resources.some(isMessages)) return {};
    return {
      handled: resources.filter(isMessages).map(({ path }) => ({ kind: 'resourceCache', path })),
      steps: [{ describe: 'drop the cached messages', run: () => forgetMessages(program), undo: 'unneeded' }],
    };
  },
};
