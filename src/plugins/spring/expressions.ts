// Spring's expression language, which templates use, keeps the methods of each class whose properties it has read.
import { changesProperties } from '../changes';
import type { Plugin } from '../plugin';

const ACCESSOR = 'org.springframework.expression.spel.support.ReflectivePropertyAccessor';
const CACHES = ['sortedMethodsCache', 'readerCache', 'writerCache', 'typeDescriptorCache'];

export const springExpressions: Plugin = {
  id: 'Spring expressions',
  detect: [ACCESSOR],
  testedVersions: ['6.2', '7.1'],
  facts: { caches: [{ instancesOf: ACCESSOR, paths: CACHES.map((cache) => `${cache}.clear()`) }] },
  concerns: ({ classes }) => classes.some(changesProperties),
};
