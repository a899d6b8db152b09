// The edits that spring.bench.ts makes to examples/spring, and what makes a large application of that.
import type { Files, Folder } from '../test/support/folder';
import { edited, SHOP } from '../test/support/shop';

const PACKAGES = ['beans.factory.annotation', 'context.annotation', 'stereotype', 'web.bind.annotation'];
const source = (name: string, text: string) => ({
  [`${SHOP}/${name}.java`]: `package shop; ${PACKAGES.map((one) => `import org.springframework.${one}.*;`).join(' ')}\n${text}\n`,
});
const [DESK, SETUP] = [`${SHOP}/Desk.java`, `${SHOP}/Setup.java`];
const MVC = 'org.springframework.web.servlet.config.annotation';

export const BASE: Files = {
  ...source('Sign', 'public record Sign(String text) {}'),
  ...source('Setup', '@Configuration public class Setup { @Bean Sign sign() { return new Sign("v0"); } }'),
  ...source(
    'Web',
    `@Configuration public class Web implements ${MVC}.WebMvcConfigurer {
      public void addViewControllers(${MVC}.ViewControllerRegistry all) { all.addRedirectViewController("/old0", "/"); } }`,
  ),
  ...source(
    'Desk',
    `@RestController public class Desk { @Autowired Sign sign; @Autowired Reviews reviews; @Autowired org.springframework.context.ApplicationContext context;
      @GetMapping("/sign") String sign() { return sign.text(); }
      @GetMapping("/bean/{name}") String bean(@PathVariable String name) { return "" + context.getBean(name); }
      @GetMapping("/review") Review review() { return reviews.save(new Review()); } }`,
  ),
};

/** Each makes its nth edit, and gives the path and the text by which that shows. */
export const TASKS: Record<string, (folder: Folder, n: number) => [Files, string, string]> = {
  endpoint: (folder, n) => [
    edited(folder, DESK, `@GetMapping("/e${n}") String e${n}() { return "e"; }`),
    `/e${n}`,
    'e',
  ],
  'changed bean': (folder, n) => [edited(folder, SETUP, `"v${n - 1}"`, `"v${n}"`), '/sign', `v${n}`],
  'new bean': (folder, n) => [edited(folder, SETUP, `@Bean Long b${n}() { return 7L; }`), `/bean/b${n}`, '7'],
  query: (folder, n) => [
    {
      ...edited(folder, `${SHOP}/Reviews.java`, `@Query("select count(r) * 0 + ${n} from Review r") long q${n}();`),
      ...edited(folder, DESK, `@GetMapping("/q${n}") String q${n}() { return "q" + reviews.q${n}(); }`),
    },
    `/q${n}`,
    `q${n}`,
  ],
  column: (folder, n) => [
    edited(folder, `${SHOP}/Review.java`, `public String c${n} = "c${n}";`),
    '/review',
    `:"c${n}"`,
  ],
  property: (folder, n) => [
    edited(folder, 'src/main/resources/application.properties', 'shop.name=', `shop.name=p${n} `),
    '/',
    `p${n}`,
  ],
  filter: (_, n) => [
    source(
      `Gate${n}`,
      `@Component class Gate${n} implements jakarta.servlet.Filter {
        public void doFilter(jakarta.servlet.ServletRequest in, jakarta.servlet.ServletResponse out, jakarta.servlet.FilterChain rest) throws java.io.IOException, jakarta.servlet.ServletException {
          if (in.getParameter("g${n}") == null) rest.doFilter(in, out); else out.getWriter().print("closed"); } }`,
    ),
    `/?g${n}=1`,
    'closed',
  ],
  configurer: (folder, n) => [edited(folder, `${SHOP}/Web.java`, `/old${n - 1}`, `/old${n}`), `/old${n}`, 'Shop'],
};

/** 100 entities, and 500 beans: for each entity a repository, three services and a controller. */
export const LARGE: Files = Object.fromEntries(
  Array.from({ length: 100 }, (_, n) =>
    Object.entries({
      [`Item${n}`]: `@jakarta.persistence.Entity public class Item${n} { @jakarta.persistence.Id Long id; String name; int size; ${n % 10 ? `@jakarta.persistence.ManyToOne Item${n - 1} parent;` : ''} }`,
      [`Items${n}`]: `public interface Items${n} extends org.springframework.data.jpa.repository.JpaRepository<Item${n}, Long> { long countByName(String name); }`,
      [`Store${n}`]: `@Service @org.springframework.transaction.annotation.Transactional public class Store${n} { @Autowired Items${n} items; public long count() { return items.countByName("a"); } }`,
      [`Rule${n}`]: `@Service public class Rule${n} { @Autowired Store${n} store; long count() { return store.count(); } }`,
      [`Report${n}`]: `@Service public class Report${n} { @Autowired Rule${n} rule; @Value("\${shop.currency}") String unit; String text() { return rule.count() + unit; } }`,
      [`Page${n}`]: `@RestController public class Page${n} { @Autowired Report${n} report; @GetMapping("/page${n}") String get() { return report.text(); } }`,
    }).flatMap(([name, text]) => Object.entries(source(name, text))),
  ).flat(),
);
