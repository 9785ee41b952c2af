import com.microsoft.sqlserver.jdbc.SQLServerXADataSource;
import java.nio.charset.StandardCharsets;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import javax.sql.XAConnection;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** Drives mssql-jdbc for xa_test.cpp and login_test.cpp. Arguments: a scenario and a JDBC URL. */
public class JdbcPeer {
  private record Branch(String name) implements Xid {
    public int getFormatId() {
      return 7;
    }

    public byte[] getGlobalTransactionId() {
      return "transfer".getBytes(StandardCharsets.US_ASCII);
    }

    public byte[] getBranchQualifier() {
      return name.getBytes(StandardCharsets.US_ASCII);
    }
  }

  public static void main(String[] arguments) throws Exception {
    if (arguments[0].equals("xa")) {
      runBranches(arguments[1]);
      return;
    }
    for (int left = arguments[0].equals("twice") ? 2 : 1; left > 0; left--) {
      try (Connection connection = DriverManager.getConnection(arguments[1])) {
        insert(connection, "plain");
      }
    }
  }

  private static void insert(Connection connection, String name) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate("insert work values ('" + name + "')");
    }
  }

  /** The same steps as run_branches() in xa_test.cpp. */
  private static void runBranches(String url) throws Exception {
    SQLServerXADataSource source = new SQLServerXADataSource();
    source.setURL(url);
    XAConnection pooled = source.getXAConnection();
    Connection connection = pooled.getConnection();
    XAResource resource = pooled.getXAResource();
    for (String name : new String[] {"two phases", "one phase", "rolled back", "in doubt"}) {
      Xid branch = new Branch(name);
      resource.start(branch, XAResource.TMNOFLAGS);
      insert(connection, name);
      resource.end(branch, XAResource.TMSUCCESS);
      if (name.equals("two phases") || name.equals("in doubt")) resource.prepare(branch);
      if (name.equals("rolled back")) resource.rollback(branch);
      if (name.contains("phase")) resource.commit(branch, name.equals("one phase"));
    }
    for (Xid found : resource.recover(XAResource.TMSTARTRSCAN | XAResource.TMENDRSCAN)) {
      System.out.println(new String(found.getBranchQualifier(), StandardCharsets.US_ASCII));
    }
    pooled.close();
  }
}
