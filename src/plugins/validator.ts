// Hibernate Validator keeps the constraints and the methods of each class that it has met.
import { clearCaches } from './caches';
import { isRedeclared } from './changes';
import type { Framework } from './plugin';

const METADATA = 'org.hibernate.validator.internal.metadata.BeanMetaDataManagerImpl';

const BUNDLES = 'org.hibernate.validator.resourceloading.CachingResourceBundleLocator';
const INTERPOLATOR = 'org.hibernate.validator.messageinterpolation.AbstractMessageInterpolator';
const isMessages = ({ name }: { name: string }): boolean => /^ValidationMessages(_\w+)?\.properties$/.test(name);

export const validator: Framework = {
  name: 'Hibernate Validator',
  markers: [METADATA.replaceAll('.', '/')],
  reads: /^(jakarta|javax)\/validation\/|^org\/hibernate\/validator\//,
  keepsCaches: true,
  concerns: ({ classes, resources }) =>
    classes.some((change) => change.before && isRedeclared(change)) || resources.some(isMessages),
  async refresh({ resources }, program, verdict) {
    for (const file of resources.filter(isMessages)) {
      // The JDK files a bundle under the loader that asked, and a server's threads have one of their own.
      await program.statics('java.util.ResourceBundle').get('cacheList').call('clear').run();
      for (const locator of await program.instances(BUNDLES)) await clearCaches(program, BUNDLES, locator);
      for (const object of await program.instances(INTERPOLATOR))
        if (await object.get('cachingEnabled').holds()) await object.get('resolvedMessages').call('clear').run();
      verdict.forgot(file);
    }
    for (const manager of await program.instances(METADATA)) await manager.call('clear').run();
  },
};
