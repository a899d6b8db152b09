package shop;

import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.beans.factory.annotation.*;
import org.springframework.web.bind.annotation.*;

/** Add a mapping, a field or a constructor parameter, and save. The count of visits goes on. */
@RestController
public class ShopController {
  private final AtomicInteger visits = new AtomicInteger();
  private final ShopSettings settings;

  @Value("${shop.name}")
  private String name;

  public ShopController(ShopSettings settings) {
    this.settings = settings;
  }

  @GetMapping("/")
  public String home() {
    return name + " takes " + settings.currency();
  }

  @GetMapping("/visits")
  public String visits() {
    return "Visit " + visits.incrementAndGet() + " to process " + ProcessHandle.current().pid();
  }

  @GetMapping("/product")
  public Product product() {
    return new Product();
  }
}
