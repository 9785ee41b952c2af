# Perl's DBI with DBD::ODBC. Debian builds it without Unicode, so text is bytes of UTF-8.
use strict;
use warnings;
use DBI;
use Test::More;

my $table = $ENV{TABLE};
my @row = (1, 1, '-9223372036854775808', '12.50', 'Tromsø 釧路 🌊', '2024-02-29 07:08:09.123');
my @nulls = (2, (undef) x 5);

sub connect_to_server {
    return DBI->connect("dbi:ODBC:$ENV{CONNECTION_STRING}", undef, undef, {RaiseError => 1});
}

my $db = connect_to_server();
my ($first) = $db->selectrow_array('SELECT @@SPID');
$db->do("CREATE TABLE $table (id int, flag bit, big bigint, price decimal(9,2),
                              name nvarchar(40), seen datetime2(3))");
$db->begin_work;
my $insert = $db->prepare("INSERT INTO $table VALUES (?, ?, ?, ?, ?, ?)");
$insert->execute(@$_) for \@row, \@nulls;
$db->commit;
$db->begin_work;
$db->do("DELETE FROM $table");
$db->rollback;
undef $insert;
$db->disconnect;

$db = connect_to_server();
my ($second) = $db->selectrow_array('SELECT @@SPID');
my $rows = $db->selectall_arrayref("SELECT * FROM $table ORDER BY id");
$db->do("DROP TABLE $table");
$db->disconnect;
is_deeply($rows, [\@row, \@nulls], 'the rows come back');
done_testing();
print "sessions $first $second\n";
