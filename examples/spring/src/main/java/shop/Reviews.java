package shop;

import java.util.List;
import org.springframework.data.jpa.repository.*;

/** Add a query method, and call it from the controller. */
public interface Reviews extends JpaRepository<Review, Long> {
  List<Review> findByTextContaining(String word);
}
