// Thymeleaf keeps each template that it has parsed, unless the application turns that off.
import type { Framework } from './plugin';

export const thymeleaf: Framework = {
  name: 'Thymeleaf',
  markers: ['org/thymeleaf/TemplateEngine'],
  concerns: ({ resources }) => resources.some(({ name }) => /^templates\/|\.html$/.test(name)),
  async refresh({ resources }, program, verdict) {
    for (const resource of resources) verdict.forgot(resource);
    for (const engine of await program.instances('org.thymeleaf.TemplateEngine'))
      if (await engine.call('isInitialized').holds()) await engine.call('clearTemplateCache').run();
  },
};
