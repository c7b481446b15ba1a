using Certwright.LocalCa.Storage;

namespace Certwright.LocalCa.Orders;

internal sealed class OrderStore(Database database)
{
    private readonly AuthorizationStore _authorizations = new(database);

    public Order? Find(string id) => Query("o.id = @id", new { id }).FirstOrDefault();

    public IEnumerable<Order> Replacing(string renewalId) => Query("o.replaces = @renewalId", new { renewalId });

    public List<Order> Page(string accountId, string after, int count) =>
        [
            .. Query(
                "o.accountId = @accountId AND o.id > @after ORDER BY o.id LIMIT @count",
                new
                {
                    accountId,
                    after,
                    count,
                }
            ),
        ];

    public void Add(Order order)
    {
        database.Execute(
            "INSERT INTO orders (id, accountId, profile, expires, replaces) "
                + "VALUES (@Id, @AccountId, @Profile, @Expires, @Replaces)",
            order
        );
        _authorizations.Add(order.Authorizations);
    }

    private IEnumerable<Order> Query(string condition, object parameters) =>
        database
            .Query<Order>(
                $"SELECT o.*, c.serial FROM orders o LEFT JOIN certificates c ON c.orderId = o.id WHERE {condition}",
                parameters
            )
            .Select(order => order with { Authorizations = _authorizations.OfOrder(order.Id) });
}
