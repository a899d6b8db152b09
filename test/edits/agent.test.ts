import { jdks } from '../support/jdks';
import { allCases } from './cases';
import { playAll } from './play';

const jdk = jdks.at(-1)!;
playAll(
  `through the agent, on JDK ${jdk.version}`,
  allCases.filter(({ since }) => since <= jdk.version),
  () => ({ jdk, debugPort: 'none' }),
);
