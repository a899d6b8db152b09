// Spring's expression language, which templates use, keeps the methods of each class whose properties it has read.
import { changesProperties } from '../changes';
import type { Framework } from '../plugin';

const ACCESSOR = 'org.springframework.expression.spel.support.ReflectivePropertyAccessor';

export const springExpressions: Framework = {
  name: 'Spring expressions',
  markers: [ACCESSOR.replaceAll('.', '/')],
  concerns: ({ classes }) => classes.some(changesProperties),
  async refresh(_, program) {
    for (const accessor of await program.instances(ACCESSOR)) {
      for (const cache of ['sortedMethodsCache', 'readerCache', 'writerCache', 'typeDescriptorCache'])
        await accessor.get(cache).call('clear').run();
    }
  },
};
