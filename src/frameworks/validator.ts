// Hibernate Validator keeps the constraints and the methods of each class that it has met.
import { isRedeclared } from './changes';
import type { Framework } from './framework';

const METADATA = 'org.hibernate.validator.internal.metadata.BeanMetaDataManagerImpl';

export const validator: Framework = {
  name: 'Hibernate Validator',
  markers: [METADATA.replaceAll('.', '/')],
  reads: /^(jakarta|javax)\/validation\/|^org\/hibernate\/validator\//,
  concerns: ({ classes }) => classes.some((change) => change.before && isRedeclared(change)),
  async refresh(_, program) {
    for (const manager of await program.instances(METADATA)) await manager.call('clear').run();
  },
};
