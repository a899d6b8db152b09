package shop;

import java.util.List;
import org.springframework.web.bind.annotation.*;

@RestController
public class ReviewController {
  private final Reviews reviews;

  public ReviewController(Reviews reviews) {
    this.reviews = reviews;
  }

  @GetMapping("/reviews")
  public List<Review> list(@RequestParam(defaultValue = "") String word) {
    return reviews.findByTextContaining(word);
  }

  @PostMapping("/reviews")
  public Review add(@RequestParam String text) {
    Review review = new Review();
    review.text = text;
    return reviews.save(review);
  }
}
