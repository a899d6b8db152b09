// Thymeleaf keeps each template that it has parsed, unless the application turns that off.
import type { Plugin } from '../plugin';

const ENGINE = 'org.thymeleaf.TemplateEngine';

export const thymeleaf: Plugin = {
  id: 'Thymeleaf',
  detect: [ENGINE],
  testedVersions: ['3.1'],
  concerns: ({ resources }) => resources.some(({ name }) => /^templates\/|\.html$/.test(name)),
  prepare({ resources }, program) {
    const run = async (): Promise<void> => {
      for (const engine of await program.instances(ENGINE))
        if (await engine.call('isInitialized').holds()) await engine.call('clearTemplateCache').run();
    };
    return {
      handled: resources.map(({ path }) => ({ kind: 'resourceCache', path })),
      steps: [{ describe: 'drop the parsed templates', run, undo: 'unneeded' }],
    };
  },
};
