import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.sql.DataSource;

/** HikariCP over a data source that does nothing: the counterpart of bench-pool. */
public final class HikariCycle {
  private static final int CYCLES_IN_STEP = 100;
  // By count, not by time: on a busy machine the compiler would not be done.
  private static final long WARM_UP_CYCLES = 5_000_000;
  private static final double QUICK_SECONDS = 0.1;

  public static void main(String[] arguments) throws Exception {
    int size = Integer.parseInt(arguments[1]);
    int threads = Integer.parseInt(arguments[2]);
    double seconds = Double.parseDouble(arguments[3]);

    HikariConfig config = new HikariConfig();
    config.setDataSource(stub(DataSource.class));
    config.setMinimumIdle(size);
    config.setMaximumPoolSize(size);
    try (HikariDataSource pool = new HikariDataSource(config)) {
      for (long cycles = 0; seconds > QUICK_SECONDS && cycles < WARM_UP_CYCLES; ) {
        cycles += run(pool, threads, QUICK_SECONDS);
      }
      System.out.println("ready");
      System.in.read();

      Duration cpuAtStart = cpuTime();
      long start = System.nanoTime();
      long units = run(pool, threads, seconds);
      System.out.printf(
          Locale.ROOT,
          "{\"units\": %d, \"wall\": %f, \"cpu\": %f, \"wait_p99\": 0, \"checksum\": \"%016x\"}%n",
          units, (System.nanoTime() - start) / 1e9, cpuTime().minus(cpuAtStart).toNanos() / 1e9, 0);
    }
  }

  private static long run(DataSource pool, int threads, double seconds) throws Exception {
    long end = System.nanoTime() + (long) (seconds * 1e9);
    Callable<Long> cycleUntilEnd =
        () -> {
          long cycles = 0;
          do {
            cycles += step(pool);
          } while (System.nanoTime() < end);
          return cycles;
        };
    ExecutorService workers = Executors.newFixedThreadPool(threads);
    long total = 0;
    for (Future<Long> cycles : workers.invokeAll(Collections.nCopies(threads, cycleUntilEnd))) {
      total += cycles.get();
    }
    workers.shutdown();
    return total;
  }

  private static int step(DataSource pool) throws SQLException {
    for (int i = 0; i < CYCLES_IN_STEP; i++) {
      pool.getConnection().close();
    }
    return CYCLES_IN_STEP;
  }

  private static Duration cpuTime() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow();
  }

  private static boolean isTrue(String question) {
    return question.equals("isValid") || question.equals("getAutoCommit");
  }

  /** An object whose every method gives the plainest value of its type. */
  private static <T> T stub(Class<T> type) {
    return type.cast(
        Proxy.newProxyInstance(
            HikariCycle.class.getClassLoader(),
            new Class<?>[] {type},
            (self, method, values) -> {
              Class<?> result = method.getReturnType();
              if (result == void.class) return null;
              if (result == boolean.class) return isTrue(method.getName());
              if (result == int.class) return 0;
              return result == Connection.class ? stub(Connection.class) : null;
            }));
  }
}
